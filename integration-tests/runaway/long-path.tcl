# A name with millions of parts.
set name [string repeat ~a/ 5000000]
tcl::file::split [tcl::file::join $name x$name]
