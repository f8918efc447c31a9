reached(0,0).
reached(B,H+1) :- reached(A,H), flight(A,B), hops(H+1).
beaten(A,H) :- reached(A,H), reached(A,K), K < H.
answer(H,N) :- hops(H), N = #count { A : reached(A,H), not beaten(A,H) }.
#show answer/2.
