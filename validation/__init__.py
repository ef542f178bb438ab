"""Comparisons with official results. They need a folder of real statistics, which the product does not."""
