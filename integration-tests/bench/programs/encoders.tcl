# tcllib's encoders and digests, and its text formatting, all in pure Tcl.
rename load {} ;# Keeps tcllib's C accelerators out.
package require md5
package require crc32
package require aes
package require base32
package require textutil::adjust
foreach name [array names ::md5::accel] { set ::md5::accel($name) 0 }
set text [string repeat "The quick brown fox jumps over the lazy dog. " 800]
set key [string repeat k 16]
set secret [aes::aes -mode cbc -dir encrypt -key $key -- [string range $text 0 15999]]
puts [list [md5::md5 -hex $text] [crc::crc32 $text] [md5::md5 -hex [base32::encode $secret]] \
    [llength [split [textutil::adjust::adjust $text -length 60 -justify plain] \n]]]
