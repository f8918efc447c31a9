{ mine(X,Y) } :- hidden(X,Y).
:- shows(X,Y,K), not K { mine(X+A,Y+B) : A = -1..1, B = -1..1 } K.
#show mine/2.
