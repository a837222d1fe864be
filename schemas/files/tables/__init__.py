"""Tables, from delimited text or a workbook: their header, their rows and their cells."""
