"""The editor of `dynsim edit`: a page in the browser that is a view of a plant file."""
