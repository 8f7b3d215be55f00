\ A joiner has 45 hours and 29 boards for tables and chairs.
\ The best plan is 3 tables and 6 chairs, for a profit of 465.
Maximize
 profit: 75 tables + 40 chairs
Subject To
 hours:  7 tables + 4 chairs <= 45
 boards: 5 tables + 2 chairs <= 29
Generals
 tables chairs
End
