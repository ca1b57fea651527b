foreach {call result} {
    + 0  {+ 1 2 3.5} 6.5  * 1  {* 2 3 4} 24  {- 5} -5  {- 10 3 2} 5  {/ 4} 0.25  {/ 100 5 3} 6
    ** 1  {** 2 3 2} 512  & -1  {& 14 7} 6  {| 1 4 8} 13  {^ 5 1} 4  {~ 5} -6  {! no} 1  {% -1 5} 4
    {<< 1 4} 16  {>> 16 2} 4  < 1  {< 1 2 3} 1  {< 1 3 2} 0  {<= 1 1 2} 1  {> 3 2 2} 0  {>= 3 2 2} 1
    {== 1 1.0 0x1} 1  {!= 1 1.0} 0  {eq 1 1.0} 0  {ne 1 1.0} 1  {in b {a b}} 1  {ni b {a b}} 0
} {
    check "$call has its value" ::tcl::mathop::$call $result
}
fails "a lone operand must be a number" {::tcl::mathop::* pear} {can't use non-numeric string as operand of "*"}
fails "subtraction needs an operand" {::tcl::mathop::-} {wrong # args: should be "::tcl::mathop::- value ?value ...?"}
