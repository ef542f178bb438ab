"""Outputs for readers: the summary, exports, the report and the explorer."""
