near(X,Y,X+A,Y+B) :- line(X), line(Y), A = -1..1, B = -1..1, (A,B) != (0,0), line(X+A), line(Y+B).
{ before(X,Y) } :- line(X), line(Y).
lives(X,Y) :- line(X), line(Y), 3 { before(U,V) : near(X,Y,U,V) } 3.
lives(X,Y) :- before(X,Y), 2 { before(U,V) : near(X,Y,U,V) } 2.
:- after(X,Y), not lives(X,Y).
:- lives(X,Y), not after(X,Y).
#show before/2.
