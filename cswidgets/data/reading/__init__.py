"""The stages of `read_table`.

`source` fetches bytes; `encoding` and `delimited`, or `workbook`, make a `grid` of cells; `layout`
finds the table in it; `columns` types it with `numbers` and `dates`; `choices` picks the columns;
`gather` stacks them; and `assemble` makes the Dataset with `times` and `places`.
"""
