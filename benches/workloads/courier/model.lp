#include <incmode>.
van(1,0).
lies(P,X,0) :- sender(P,X).

#program step(t).
1 { drive(X,t) : town(X); load(P,t) : parcel(P); unload(P,t) : parcel(P) } 1.
:- drive(X,t), van(Y,t-1), not road(Y,X).
:- load(P,t), van(X,t-1), not lies(P,X,t-1).
:- unload(P,t), not lies(P,0,t-1).
van(X,t) :- drive(X,t).
van(X,t) :- van(X,t-1), not drive(_,t).
lies(P,0,t) :- load(P,t).
lies(P,X,t) :- unload(P,t), van(X,t-1).
lies(P,X,t) :- lies(P,X,t-1), not load(P,t), not unload(P,t).
:- not 1 { van(X,t) } 1.
:- parcel(P), not 1 { lies(P,X,t) } 1.

#program check(t).
:- query(t), address(P,X), not lies(P,X,t).
#show drive/2.
