% A weak global delete of (1,2), written for this one task: the most a peer could ask for.
r(tt,(tt;tf;ft;ff)). r(tf,(tf;ff)).
covers(tt,(tt;tf;ft;ff)). covers(tf,(tf;ff)). covers(ft,(ft;ff)). covers(ff,ff).
has(1,tt).
gives(U,V,C) :- has(U,B), pos_perm_start(U,V,A), (U,V) != (1,2), covers(A,C), r(B,C).
has(V,C) :- gives(_,V,C).
pos(U,V,C) :- gives(U,V,C), pos_perm_start(U,V,A), covers(A,C), #false : gives(U,V,D), covers(D,C), covers(A,D), D != C.
answer(P) :- principal(P), not has(P,_).
#show answer/1.
