"""The stages of `read_table`.

1. `source` fetches bytes. `encoding` with `delimited` or `spaced`, or `workbook`, makes a `grid`.
   `sheets` picks among a workbook's.
2. `layout` finds the table in the grid: `sections` parts stacked tables, `profile` tells values
   from words, `header` finds the names, and `headings` and `pairing` check them.
3. `columns` and `date_columns` type it with `numbers`, `dates`, `marks` and `missing_codes`.
   `stacking` joins a measure's columns for each year, and `selection` keeps the rows asked for.
4. `choices` picks the columns, `measures` checks that the rows are alike, and `gather` stacks them
   with `wide`. `times` makes one time with `time_parts`, `calendars` and `compact_dates`, and
   `frequencies` keeps one frequency.
5. `assemble` makes the Dataset with `places`.
"""
