\ Problem name: planning
\ A workshop plans two months. Try: pbc solve examples/planning.lp sensitivity
Maximize
 profit: 70 tables1 + 31 chairs1 + 52 shelves1 + 76 tables2 + 30 chairs2 + 55 shelves2
   - 18 overtime1 - 19 overtime2 - 0.4 stored
Subject To
 wood1:      12 tables1 + 4 chairs1 + 9 shelves1 + stored <= 4100
 wood2:      12 tables2 + 4 chairs2 + 9 shelves2 - stored <= 2300
 carpentry1: 3 tables1 + 1.7 chairs1 + 2 shelves1 - overtime1 <= 800
 carpentry2: 3 tables2 + 1.7 chairs2 + 2 shelves2 - overtime2 <= 760
 finishing1: 2 tables1 + chairs1 + 1.1 shelves1 <= 620
 finishing2: 2 tables2 + chairs2 + 1.1 shelves2 <= 470
 sets1:      chairs1 - 2 tables1 >= 0
 sets2:      chairs2 - 2 tables2 >= 0
 contract:   tables1 + tables2 >= 90
Bounds
 shelves1 <= 150
 shelves2 <= 130
 overtime1 <= 60
 overtime2 <= 60
End
