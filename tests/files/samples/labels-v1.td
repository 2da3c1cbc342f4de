c treedec labels 1
c label 1 "Zo\u00eb"
c label 2 ["a", 2]
c label 3 7
s td 2 2 3
b 1 1 2
b 2 2 3
1 2
