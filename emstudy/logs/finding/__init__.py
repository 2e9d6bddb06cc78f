"""Finding the tables in a text or a sheet, among titles, legends and closing remarks.

Begin with `texts`, which parts a file that holds several tables: `sections` cuts it at its titles,
and `stacks` says which are tables of their own. It takes off `legends`, and mends the header of
`logbooks`.

`bodies` then makes a grid of the rows between `openings` and `footers`. A header of several lines
is found by `levels`, and `melting` makes a plain table of it.
"""
