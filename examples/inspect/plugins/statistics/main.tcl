proc measure {text} {
    set lines [llength [split [string trimright $text \n] \n]]
    set words [llength [textkit::words $text]]
    return "$lines lines, $words words, about [expr {($words + 199) / 200}] min to read"
}
