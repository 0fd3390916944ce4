"""Tables as people save them: text, workbooks, cells and stamps."""
