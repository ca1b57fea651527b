# The words and formats that "clock" uses in a locale. They come from the catalogues of an installed
# Tcl, and from what scripts have given to msgcat in the namespace ::tcl::clock.

namespace eval ::tcl::clock {
    proc CurrentLocale {} {
        if {[catch {package require msgcat}]} {
            return ""
        }
        ::msgcat::mclocale
    }

    # A dictionary of the entries of these locales, in which later ones win.
    proc LocaleEntries {args} {
        variable consulted
        set entries {}
        if {[catch {package require msgcat}]} {
            return $entries
        }
        foreach locale $args {
            set catalogue [file join [info library] msgs $locale.msg]
            if {![info exists consulted($locale)] && [file isfile $catalogue]} {
                set consulted($locale) 1
                source -encoding utf-8 $catalogue
            }
            # Choosing a locale through msgcat's commands would make it remember every name asked for.
            if {[dict exists $::msgcat::Msgs ::tcl::clock $locale]} {
                set entries [dict merge $entries [dict get $::msgcat::Msgs ::tcl::clock $locale]]
            }
        }
        return $entries
    }
}
