plugin load plugins/evasive
puts [plugin call evasive pay 7]
