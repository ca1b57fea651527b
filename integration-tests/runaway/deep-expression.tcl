# Nesting in an expression.
catch { expr "[string repeat ( 300000]1[string repeat ) 300000]" }
expr "[string repeat - 300000]1"
