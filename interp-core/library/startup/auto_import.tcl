# Loads the indexed commands that "namespace import" is about to look for.
global auto_index
if {[string first :: $pattern] < 0 || ![info exists ::auto_path]} return
auto_load_index
foreach qualified [auto_qualify $pattern [uplevel 1 {::namespace current}]] {
    foreach name [array names auto_index $qualified] {
        if {[namespace qualifiers $name] eq [namespace qualifiers $qualified]
                && [namespace which -command $name] eq ""} {
            namespace eval :: $auto_index($name)
        }
    }
}
