both(P,Q,B) :- bought(B,P), bought(B,Q), P < Q.
answer(P,Q) :- both(P,Q,_), #count { B : both(P,Q,B) } >= 100.
#show answer/2.
