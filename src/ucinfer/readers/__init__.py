"""Everything that reads a user's files.

Readers record on the `Table` they are given: `Table.note` for a rule that was applied, and
`Table.warn` for a doubt. The caller collects both from there.
"""
