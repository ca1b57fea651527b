# Parentheses nested very deep.
regexp [string repeat ( 1000000]a[string repeat ) 1000000] a
