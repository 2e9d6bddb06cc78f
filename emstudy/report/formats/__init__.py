"""A report as Markdown, HTML, LaTeX, CSV and JSON.

These modules turn a finished document, table or set of numbers into the text of a file. They do
not choose what a report says.

Begin with ``pages.py``. ``escape.py`` keeps a user's text from being read as markup.
"""
