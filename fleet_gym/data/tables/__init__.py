"""Tables as people save them: files, headers, numbers, dates and names. Nothing here knows of fleets."""
