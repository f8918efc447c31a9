1 { supplier(S,W) : site(W) } 1 :- shop(S).
rented(W) :- supplier(_,W).
:- capacity(W,C), #sum { D,S : supplier(S,W), demand(S,D) } > C.
#minimize { R,W : rented(W), rent(W,R); H,S,W : supplier(S,W), haul(S,W,H) }.
#show supplier/2.
