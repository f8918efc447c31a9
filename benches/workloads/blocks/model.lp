#include <incmode>.
on(B,P,0) :- first(B,P).

#program step(t).
1 { move(B,P,t) : block(B), place(P), B != P } 1.
moved(B,t) :- move(B,_,t).
covered(B,t) :- on(_,B,t-1), block(B).
:- moved(B,t), covered(B,t).
:- move(B,P,t), covered(P,t).
:- move(B,P,t), on(B,P,t-1).
on(B,P,t) :- move(B,P,t).
on(B,P,t) :- on(B,P,t-1), not moved(B,t).
:- block(B), not 1 { on(B,P,t) } 1.

#program check(t).
:- query(t), wanted(B,P), not on(B,P,t).
#show move/3.
