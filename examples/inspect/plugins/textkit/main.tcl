# What other plugins share.

proc words {text} {
    regexp -all -inline {[[:alpha:]]+(?:['’][[:alpha:]]+)?} [string tolower $text]
}
