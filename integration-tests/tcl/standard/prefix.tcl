check "all lists the completions" {tcl::prefix all {apple apricot fig} ap} {apple apricot}
check "longest is what the completions share" {tcl::prefix longest {apricot april fig} a} apri
check "match completes a clear prefix" {tcl::prefix match {apple fig} f} fig
check "match prefers a full name" {tcl::prefix match {figs fig} fig} fig
fails "match refuses an unclear prefix" {tcl::prefix match -message fruit {apple apricot fig} a} \
    {ambiguous fruit "a": must be apple, apricot, or fig} {TCL LOOKUP INDEX fruit a}
fails "match can insist on a full name" {tcl::prefix match -exact {apple fig} f} {bad option "f": must be apple or fig}
check "match can fail quietly" {tcl::prefix match -error {} {apple} x} {}
fails "match can fail with chosen options" {tcl::prefix match -error {-level 0 -errorcode MINE} {apple} x} \
    {bad option "x": must be apple} MINE
