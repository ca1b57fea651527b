# Each of these gives JSON text. An object and an array take JSON text for their parts.

namespace eval ::json {
    proc text {string} { tcl::json print [tcl::json string $string] }
    proc truth {value} { expr {$value ? "true" : "false"} }
    proc items {items} { return "\[[join $items ,]\]" }
    proc object {args} {
        return "{[join [lmap {name member} $args {string cat [text $name] : $member}] ,]}"
    }
}
