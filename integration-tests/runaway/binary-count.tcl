# A field with a huge count.
binary format x1900000000
