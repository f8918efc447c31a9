{ pipe(A,B) } :- street(A,B,_).
wet(0).
wet(B) :- wet(A), pipe(A,B).
:- house(A), not wet(A).
#minimize { M,A,B : street(A,B,M), pipe(A,B) }.
#show pipe/2.
