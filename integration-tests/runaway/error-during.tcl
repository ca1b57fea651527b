# Each error holds the options of the last.
set options {-code 1 -level 0}
while 1 { catch { try { return -options $options x } finally { error y } } - options }
