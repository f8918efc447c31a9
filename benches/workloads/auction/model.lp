{ accepted(B) } :- bid(B).
:- lot(L), 2 { accepted(B) : wants(B,L) }.
#maximize { P,B : accepted(B), price(B,P) }.
#show accepted/1.
