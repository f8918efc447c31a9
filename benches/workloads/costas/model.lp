1 { tone(A,F) : slot(F) } 1 :- slot(A).
:- slot(F), not 1 { tone(A,F) } 1.
jump(B-A,G-F,A) :- tone(A,F), tone(B,G), A < B, F != G.
kind(D,J) :- slot(D), slot(F), slot(G), J = G-F.
:- kind(D,J), 2 { jump(D,J,A) }.
#show tone/2.
