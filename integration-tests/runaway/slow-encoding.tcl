# Characters that take a search to encode.
tcl::encoding::convertto iso2022-jp [string repeat \u9fa0\ud55c 2000000]
