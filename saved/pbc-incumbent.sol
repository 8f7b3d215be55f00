=obj= 0
x0 0
