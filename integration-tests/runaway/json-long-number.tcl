# An integer whose digits take long to convert.
tcl::json print [tcl::json parse [string repeat 9 900000]]
