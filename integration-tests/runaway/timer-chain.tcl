# Keeps `update` busy for ever.
proc again {} { after 0 again; after idle again }
again
update
