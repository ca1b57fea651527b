# One append of a long text many times over.
dict append table key {*}[lrepeat 100000 [string repeat x 1000000]]
