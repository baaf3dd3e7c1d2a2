"""Weight covered against columns used: whole fronts, and covers under further conditions."""
