"""The one table reader, for text in any usual dialect and for workbooks."""
