"""For people: the summary, exports, the report and the explorer."""
