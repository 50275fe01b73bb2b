% The gtlc rules of rules/gtlc.ron, by hand, for ground inputs.
%
%   swipl -O gtlc.pl -- FILE.pl       runs a workload
%   swipl -O gtlc.pl -- test SIZE     tests that translation preserves types, on every closed term up to SIZE
%
% The last argument of a judgment is its derivation: rule(Instantiation..., Premises...).
% Rules that share premises are merged, so no goal leaves a choice point.
:- use_module(batch).
:- use_module(library(assoc), [empty_assoc/1, get_assoc/3, put_assoc/4]).
:- initialization(run, main).

run :-
    current_prolog_flag(argv, Arguments),
    (   Arguments = [test, Size]
    ->  atom_number(Size, Limit),
        test(Limit)
    ;   Arguments = [File]
    ->  batch(File, derive)
    ;   format(user_error, "usage: swipl -O gtlc.pl -- FILE.pl | test SIZE~n", []),
        halt(2)
    ).

derive(consistency(T, S), D) :- consistent(T, S, D).
derive(translation(E), D) :- translate(E, [], _, _, D).
derive(typing(E), D) :- empty_assoc(G), type(E, G, _, D).
derive(evaluation(E, R), D) :- evaluate(E, R, D).

% ---- T ~ S

consistent(dyn, S, c_dyn_l(S)).
consistent(int, S, D) :- consistent_base(S, int, D).
consistent(bool, S, D) :- consistent_base(S, bool, D).
consistent(fun(T1, T2), S, D) :- consistent_fun(S, T1, T2, D).

consistent_base(dyn, B, c_dyn_r(B)).
consistent_base(int, int, c_refl(int)).
consistent_base(bool, bool, c_refl(bool)).

consistent_fun(dyn, T1, T2, c_dyn_r(fun(T1, T2))).
consistent_fun(fun(S1, S2), T1, T2, c_fun(T1, T2, S1, S2, D1, D2)) :-
    consistent(T1, S1, D1),
    consistent(T2, S2, D2).

% ---- G |- e : T. The context is a balanced tree, because `deep` binds many thousands of names.

type(var(X), G, T, t_var(G, X, T)) :- get_assoc(X, G, T).
type(num(N), G, int, t_b(G, N)).
type(truth(B), G, bool, t_b(G, B)).
type(lam(X, T1, E), G, fun(T1, T2), t_abs(G, X, T1, E, T2, D)) :-
    put_assoc(X, G, T1, G1),
    type(E, G1, T2, D).
type(app(E1, E2), G, T, D) :-
    type(E1, G, F, D1),
    type(E2, G, S, D2),
    (   F = fun(T1, T)
    ->  consistent(S, T1, D3),
        D = t_app1(G, E1, E2, T1, T, S, D1, D2, D3)
    ;   F == dyn,
        T = dyn,
        D = t_app2(G, E1, E2, S, D1, D2)
    ).

% ---- G |- e ~> d : T. The context is a list, which is faster for few names.

lookup([Y-S|G], X, T) :-
    (   X == Y
    ->  T = S
    ;   lookup(G, X, T)
    ).

translate(var(X), G, var(X), T, l_var(G, X, T)) :- lookup(G, X, T).
translate(num(N), G, num(N), int, l_b(G, N)).
translate(truth(B), G, truth(B), bool, l_b(G, B)).
translate(lam(X, T1, E), G, lam(X, T1, C), fun(T1, T2), l_abs(G, X, T1, E, C, T2, D)) :-
    translate(E, [X-T1|G], C, T2, D).
translate(app(E1, E2), G, C, T, D) :-
    translate(E1, G, C1, F, D1),
    translate(E2, G, C2, S, D2),
    (   F = fun(T1, T)
    ->  consistent(S, T1, D3),
        C = app(C1, cast(T1, S, C2)),
        D = l_app1(G, E1, E2, C1, C2, T1, T, S, D1, D2, D3)
    ;   F == dyn,
        T = dyn,
        C = app(cast(fun(S, dyn), dyn, C1), C2),
        D = l_app2(G, E1, E2, C1, C2, S, D1, D2)
    ).

% ---- G |- e :: T

cast_type(var(X), G, T, i_var(G, X, T)) :- lookup(G, X, T).
cast_type(num(N), G, int, i_b(G, N)).
cast_type(truth(B), G, bool, i_b(G, B)).
cast_type(lam(X, T1, E), G, fun(T1, T2), i_abs(G, X, T1, E, T2, D)) :- cast_type(E, [X-T1|G], T2, D).
cast_type(app(E1, E2), G, T2, i_app(G, E1, E2, T1, T2, D1, D2)) :-
    cast_type(E1, G, fun(T1, T2), D1),
    cast_type(E2, G, T1, D2).
cast_type(cast(T2, T1, E), G, T2, i_cast(G, T2, T1, E, D)) :- cast_type(E, G, T1, D).
cast_type(error, G, T, i_err(G, T)).

% ---- e ==> r, for closed programs: a substituted value has no free name to capture.

evaluate(E, R, D) :-
    (   value(E, V)
    ->  R = E, D = ev_value(E, V)
    ;   E == error
    ->  R = error, D = ev_err
    ;   step(E, E1, D1),
        D = ev_step(E, E1, R, D1, D2),
        evaluate(E1, R, D2)
    ).

value(num(N), v_const(N)).
value(truth(B), v_const(B)).
value(lam(X, T, E), v_abs(X, T, E)).
value(cast(dyn, T, E), v_inj(T, E, D)) :- T \== dyn, value(E, D).

step(app(E1, E2), E, D) :-
    (   value(E1, V1)
    ->  (   value(E2, V2)
        ->  E1 = lam(X, T, Body),
            substitute(Body, X, E2, E),
            D = e_beta(X, T, Body, E2, V2)
        ;   E2 == error
        ->  E = error, D = e_err(app(E1, hole), V1)
        ;   E = app(E1, C), D = e_frame(app(E1, hole), E2, C, V1, D2),
            step(E2, C, D2)
        )
    ;   E1 == error
    ->  E = error, D = e_err(app(hole, E2))
    ;   E = app(C, E2), D = e_frame(app(hole, E2), E1, C, D1),
        step(E1, C, D1)
    ).
step(cast(T, S, E1), E, D) :-
    (   value(E1, V)
    ->  step_cast(T, S, E1, V, E, D)
    ;   E1 == error
    ->  E = error, D = e_err(cast(T, S, hole))
    ;   E = cast(T, S, C), D = e_frame(cast(T, S, hole), E1, C, D1),
        step(E1, C, D1)
    ).

step_cast(dyn, S, V, DV, V, e_id_dyn(V, DV)) :- !, S == dyn.
step_cast(T, dyn, V, DV, cast(T, S, W), e_collapse(T, S, W, DV)) :- !, V = cast(dyn, S, W).
step_cast(fun(S1, S2), fun(T1, T2), V, DV, E, e_fun(S1, S2, T1, T2, V, x, DV)) :- !,
    E = lam(x, S1, cast(S2, T2, app(V, cast(T1, S1, var(x))))).
step_cast(B, B, V, DV, V, e_id_base(B, V, DV)) :- !.
step_cast(T, S, V, DV, error, e_fail(T, S, V, DV)).

substitute(var(Y), X, V, E) :- ( X == Y -> E = V ; E = var(Y) ).
substitute(num(N), _, _, num(N)).
substitute(truth(B), _, _, truth(B)).
substitute(error, _, _, error).
substitute(lam(Y, T, E), X, V, lam(Y, T, C)) :- ( X == Y -> C = E ; substitute(E, X, V, C) ).
substitute(app(E1, E2), X, V, app(C1, C2)) :- substitute(E1, X, V, C1), substitute(E2, X, V, C2).
substitute(cast(T, S, E), X, V, cast(T, S, C)) :- substitute(E, X, V, C).

% ---- if |- e ~> d : T then |- d :: T

test(Limit) :-
    statistics(cputime, Start),
    aggregate_all(count, (between(1, Limit, Size), case(Size)), Cases),
    statistics(cputime, End),
    Seconds is End - Start,
    Rate is round(Cases / max(Seconds, 0.001)),
    format("passed: ~d distinct cases up to size ~d, ~2f CPU s, ~d a second~n", [Cases, Limit, Seconds, Rate]).

case(Size) :-
    typed_term(Size, 0, [], E, _),
    translate(E, [], C, T, _),
    (   cast_type(C, [], T, _)
    ->  true
    ;   format("refuted: ~q~n", [E]),
        halt(1)
    ).

%!  typed_term(+Size, +Depth, +G, -E, -T) is nondet.
%   Each well-typed term of exactly Size nodes (annotations count), once: a binder is named by its depth.
typed_term(1, _, G, E, T) :- !,
    (   E = num(0), T = int
    ;   E = truth(true), T = bool
    ;   E = var(X), member(X-T, G)
    ).
typed_term(Size, Depth, G, lam(Depth, T1, E), fun(T1, T2)) :-
    split(Size, Left, Right),
    sized_type(Left, T1),
    Deeper is Depth + 1,
    typed_term(Right, Deeper, [Depth-T1|G], E, T2).
typed_term(Size, Depth, G, app(E1, E2), T) :-
    split(Size, Left, Right),
    typed_term(Left, Depth, G, E1, F),
    ( F == dyn -> T1 = dyn, T = dyn ; F = fun(T1, T) ),
    typed_term(Right, Depth, G, E2, S),
    consistent(S, T1, _).

sized_type(1, T) :- !, ( T = int ; T = bool ; T = dyn ).
sized_type(Size, fun(T1, T2)) :-
    split(Size, Left, Right),
    sized_type(Left, T1),
    sized_type(Right, T2).

% Every constructor has no child or two, so every size is odd.
split(Size, Left, Right) :-
    Size mod 2 =:= 1,
    Most is Size // 2,
    between(1, Most, Half),
    Left is 2 * Half - 1,
    Right is Size - 1 - Left.
