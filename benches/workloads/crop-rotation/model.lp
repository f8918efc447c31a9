1 { grows(F,Y,C) : crop(C) } 1 :- field(F), year(Y).
:- first(F,C), not grows(F,1,C).
:- field(F), crop(C), not 1 { grows(F,Y,C) } 1.
:- year(Y), crop(C), not 1 { grows(F,Y,C) } 1.
#show grows/3.
