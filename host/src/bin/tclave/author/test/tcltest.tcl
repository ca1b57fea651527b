# The part of tcltest's interface that makes sense in a sandbox, where there are no files or processes.
# The commands in ::tclave::runner are in commands.rs.

namespace eval ::tcltest {
    namespace export cleanupTests configure customMatch match skip test testConstraint verbose

    variable settings {-constraints {} -limitconstraints 0 -match * -skip {} -verbose {body error}}
    variable constraints {emptyTest 0 interactive 0 knownBug 0 nonPortable 0 tcl 1 userInteraction 0}
    variable matchers {exact {::string equal} glob {::string match} regexp {::regexp --}}
    variable codeNames {ok error return break continue}
    variable testOptions {
        -body -cleanup -constraints -errorCode -errorOutput -match -output -result -returnCodes -setup
    }
}

# Many test files begin with "tcltest::configure {*}$argv".
if {![info exists ::argv]} {
    set ::argv {}
}

proc ::tcltest::testConstraint {name args} {
    variable constraints
    if {[llength $args] > 1} {
        return -code error {wrong # args: should be "testConstraint constraint ?value?"}
    } elseif {[llength $args] == 1} {
        set value [lindex $args 0]
        if {![string is boolean -strict $value] && ![string is double -strict $value]} {
            return -code error "expected boolean value but got \"$value\""
        }
        dict set constraints $name $value
    }
    if {[dict exists $constraints $name]} {
        return [dict get $constraints $name]
    }
    return 0
}

proc ::tcltest::customMatch {mode command} {
    variable matchers
    dict set matchers $mode $command
    return
}

proc ::tcltest::configure {args} {
    variable settings
    set names [dict keys $settings]
    if {[llength $args] == 0} {
        return $names
    } elseif {[llength $args] == 1} {
        return [dict get $settings [::tcl::prefix match $names [lindex $args 0]]]
    } elseif {[llength $args] % 2} {
        return -code error "value for \"[lindex $args end]\" missing"
    }
    foreach {option value} $args {
        dict set settings [::tcl::prefix match $names $option] $value
    }
}

foreach ::tcltest::option {match skip verbose} {
    interp alias {} ::tcltest::$::tcltest::option {} ::tcltest::configure -$::tcltest::option
}
unset ::tcltest::option

# The runner prints the totals, and drops the whole sandbox after each file.
proc ::tcltest::cleanupTests {{calledFromAllFile 0}} {}

proc ::tcltest::test {name description args} {
    variable settings
    set level [expr {[info level] - 1}]
    if {[catch {ReadTest $level $args} test]} {
        return -code error "test $name: $test"
    }
    set patterns [::tclave::runner::patterns]
    if {[llength $patterns] > 0 && ![MatchesAny $patterns $name]} {
        return
    }
    if {
        ![MatchesAny [dict get $settings -match] $name]
        || [MatchesAny [dict get $settings -skip] $name]
        || ![ConstraintsHold [dict get $test -constraints]]
    } {
        ::tclave::runner::skipped
        return
    }
    ::tclave::runner::begin
    set faults [RunTest $level $test]
    ::tclave::runner::end
    if {[llength $faults] > 0} {
        set title [string trim "$name [string trim $description]"]
        ::tclave::runner::failed [LineOf [info frame -1]] [join [list $title {*}$faults] "\n  "]
        return
    }
    ::tclave::runner::passed
    if {"pass" in [dict get $settings -verbose]} {
        puts "PASSED $name"
    }
    return
}

proc ::tcltest::LineOf {frame} {
    if {[dict exists $frame file] && [string match *.test [dict get $frame file]]} {
        return [dict get $frame line]
    }
}

proc ::tcltest::MatchesAny {patterns name} {
    foreach pattern $patterns {
        if {[string match $pattern $name]} {
            return 1
        }
    }
    return 0
}

# Gives a dictionary of a test's options, from any of the three forms of its arguments.
proc ::tcltest::ReadTest {level words} {
    variable matchers
    variable testOptions
    if {[llength $words] == 1} {
        set words [SubstituteWords $level [lindex $words 0]]
    } elseif {[llength $words] > 0 && ![string match -* [lindex $words 0]]} {
        switch [llength $words] {
            2 { set words [list -body [lindex $words 0] -result [lindex $words 1]] }
            3 { set words [list -constraints [lindex $words 0] -body [lindex $words 1] -result [lindex $words 2]] }
            default { error {wrong # args: should be "test name description ?constraints? body result"} }
        }
    }
    if {[llength $words] % 2} {
        error "value for \"[lindex $words end]\" missing"
    }
    set test {-body {} -cleanup {} -constraints {} -errorCode * -match exact -result {} -returnCodes {0 2} -setup {}}
    foreach {option value} $words {
        dict set test [::tcl::prefix match -exact $testOptions $option] $value
    }
    ::tcl::prefix match -exact -message "-match value" [dict keys $matchers] [dict get $test -match]
    dict set test -returnCodes [lmap code [dict get $test -returnCodes] { CodeNumber $code }]
    # Only an error has an error code, so a test that names one expects an error.
    if {[dict get $test -errorCode] ne "*" && 1 ni [dict get $test -returnCodes]} {
        dict set test -returnCodes 1
    }
    return $test
}

# Reads options that are all in one argument as the words of a command, which may take several lines.
proc ::tcltest::SubstituteWords {level text} {
    set words {}
    set pending ""
    foreach line [split $text \n] {
        append pending $line \n
        if {[info complete $pending]} {
            lappend words {*}[uplevel #$level "::list $pending"]
            set pending ""
        }
    }
    lappend words {*}[uplevel #$level "::list $pending"]
}

proc ::tcltest::CodeNumber {code} {
    variable codeNames
    if {[string is integer -strict $code]} {
        return $code
    }
    lsearch -exact $codeNames [::tcl::prefix match -exact -message "return code" $codeNames $code]
}

proc ::tcltest::CodeName {code} {
    variable codeNames
    expr {$code >= 0 && $code < [llength $codeNames] ? [lindex $codeNames $code] : $code}
}

# The constraints are a list of names, or an expression in which a name stands for its value.
proc ::tcltest::ConstraintsHold {wanted} {
    variable settings
    if {[dict get $settings -limitconstraints] && [string trim $wanted] eq ""} {
        return 0
    } elseif {[regexp {[$\[]} $wanted]} {
        return [expr {bool([uplevel #0 [list ::expr $wanted]])}]
    } elseif {[regexp {[^\w.:\s-]} $wanted]} {
        set condition [regsub -all {[\w.:-]+} $wanted {[Holds &]}]
        return [expr {bool([eval [list ::expr $condition]])}]
    }
    foreach name $wanted {
        if {![Holds $name]} {
            return 0
        }
    }
    return 1
}

proc ::tcltest::Holds {name} {
    variable settings
    if {$name in [dict get $settings -constraints]} {
        return 1
    } elseif {[string is double -strict $name]} {
        return $name
    }
    expr {![dict get $settings -limitconstraints] && [testConstraint $name]}
}

# Gives a script's return code, result and options. A limit that it passes is an error.
proc ::tcltest::Evaluate {level script} {
    variable result
    variable options
    set attempt [list ::catch $script ::tcltest::result ::tcltest::options]
    if {[catch {uplevel #$level [list ::tclave::runner::run $attempt]} code limit]} {
        return [list 1 $code [dict replace $limit -errorinfo $code]]
    }
    list $code $result $options
}

# Gives a paragraph for each way in which the test fails.
proc ::tcltest::RunTest {level test} {
    lassign [Evaluate $level [dict get $test -setup]] code - options
    if {$code == 1} {
        set faults [list [Labelled "setup:" [TraceOf $options]]]
    } else {
        set faults [RunBody $level $test]
    }
    lassign [Evaluate $level [dict get $test -cleanup]] code - options
    if {$code == 1} {
        lappend faults [Labelled "cleanup:" [TraceOf $options]]
    }
    return $faults
}

proc ::tcltest::RunBody {level test} {
    set channels [dict filter {-output stdout -errorOutput stderr} key {*}[dict keys $test]]
    dict for {option channel} $channels {
        ::tclave::runner::capture $channel
    }
    lassign [Evaluate $level [dict get $test -body]] code result options
    set outputs [dict map {option channel} $channels { ::tclave::runner::captured $channel }]

    set mode [dict get $test -match]
    set codes [dict get $test -returnCodes]
    if {$code ni $codes} {
        set shown [expr {$code == 1 ? [TraceOf $options] : $result}]
        set faults [list [Labelled "[CodeName $code]:" $shown]]
        lappend faults [Labelled "expected:" "return code [join [lmap it $codes { CodeName $it }] " or "]"]
    } else {
        set faults [Compare $mode "result:" [dict get $test -result] $result]
        if {$code == 1} {
            lappend faults {*}[Compare glob "code:" [dict get $test -errorCode] [dict get $options -errorcode]]
        }
    }
    dict for {option text} $outputs {
        lappend faults {*}[Compare $mode "[dict get $channels $option]:" [dict get $test $option] $text]
    }
    return $faults
}

proc ::tcltest::Compare {mode label expected actual} {
    variable matchers
    set command [list {*}[dict get $matchers $mode] $expected $actual]
    if {[catch {expr {bool([uplevel #0 $command])}} matches]} {
        return [list [Labelled "-match:" $matches]]
    } elseif {$matches} {
        return {}
    }
    list [Labelled $label $actual] [Labelled [expr {$mode eq "exact" ? "expected:" : "pattern:"}] $expected]
}

# The start of an error's stack trace, which for endless recursion has thousands of lines.
proc ::tcltest::TraceOf {options} {
    set lines [split [dict get $options -errorinfo] \n]
    if {[llength $lines] > 30} {
        set lines [lreplace $lines 30 end "... [expr {[llength $lines] - 30}] more lines"]
    }
    join $lines \n
}

proc ::tcltest::Labelled {label text} {
    format "%-9s %s" $label [string map [list \n "\n            "] $text]
}

package provide tcltest 2.5
