cousins(X,Y) :- parent(X,P), parent(Y,P), X != Y.
cousins(X,Y) :- parent(X,P), parent(Y,Q), cousins(P,Q).
answer(N) :- N = #count { X,Y : cousins(X,Y) }.
#show answer/1.
