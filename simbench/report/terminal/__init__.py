"""Prints results. Users' text goes through rich's `Text`, so it is never read as markup."""
