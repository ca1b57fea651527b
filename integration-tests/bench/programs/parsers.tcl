# tcllib's parsers: YAML, HTML, Markdown and URIs.
rename load {} ;# Keeps tcllib's C accelerators out.
package require yaml
package require htmlparse
package require Markdown
package require uri
proc count {tag slash parameters text} { incr ::tags }
for {set i 0} {$i < 120} {incr i} {
    append yaml "- name: item $i\n  tags: \[a, b, c\]\n  size: {width: $i, height: 2}\n"
    append markdown "## Part $i\n\nSome *text* with a \[link\](http://example.org/$i?q=1) and `code`.\n\n- one\n- two\n\n"
}
set html [Markdown::convert $markdown]
htmlparse::parse -cmd count $html
foreach {- link} [regexp -all -inline {href="([^"]*)"} $html] { incr ports [dict size [uri::split $link]] }
puts [list [llength [yaml::yaml2dict $yaml]] [string length $html] $tags $ports]
