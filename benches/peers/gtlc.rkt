#lang racket/base
;; The gtlc rules of rules/gtlc.ron in PLT Redex. Compile first: raco make gtlc.rkt
;;
;;   racket gtlc.rkt FILE.sexp       runs a workload with build-derivations
;;   racket gtlc.rkt test SECONDS    tests that translation preserves types, with redex-check
;;
;; Three choices favour Redex. No two rules overlap, since build-derivations returns every derivation.
;; There are no contracts. There are no binding forms: programs are closed, so substitution cannot capture.
(require racket/match redex/reduction-semantics)

(define-language gtlc
  (B ::= Int Bool)
  (T S ::= B ? (T -> T))
  (U ::= B (T -> T)) ; every type but ?
  (b ::= natural true false)
  (e d ::= x b (lam x T e) (e e) (cast T T e) CastError)
  (v ::= b (lam x T e) (cast ? U v))
  (G ::= empty (x T G))
  (x y ::= variable-not-otherwise-mentioned))

(define-metafunction gtlc
  [(typeof natural) Int]
  [(typeof true) Bool]
  [(typeof false) Bool])

(define-metafunction gtlc
  [(lookup (x T G) x) T]
  [(lookup (y T G) x) (lookup G x)]
  [(lookup empty x) #f])

(define-judgment-form gtlc
  #:mode (consistent I I)
  [(consistent B B) "C-Refl"]
  [(consistent T ?) "C-DynR"]
  [(consistent ? U) "C-DynL"]
  [(consistent (T_1 -> T_2) (S_1 -> S_2)) (consistent T_1 S_1) (consistent T_2 S_2) "C-Fun"])

(define-judgment-form gtlc
  #:mode (type I I O)
  [(type G x T) (where T (lookup G x)) "T-Var"]
  [(type G b (typeof b)) "T-B"]
  [(type G (lam x T_1 e) (T_1 -> T_2)) (type (x T_1 G) e T_2) "T-Abs"]
  [(type G (e_1 e_2) T_2) (type G e_1 (T_1 -> T_2)) (type G e_2 S) (consistent S T_1) "T-App1"]
  [(type G (e_1 e_2) ?) (type G e_1 ?) (type G e_2 S) "T-App2"])

(define-judgment-form gtlc
  #:mode (translate I I O O)
  [(translate G x x T) (where T (lookup G x)) "L-Var"]
  [(translate G b b (typeof b)) "L-B"]
  [(translate G (lam x T_1 e) (lam x T_1 d) (T_1 -> T_2)) (translate (x T_1 G) e d T_2) "L-Abs"]
  [(translate G (e_1 e_2) (d_1 (cast T_1 S d_2)) T_2)
   (translate G e_1 d_1 (T_1 -> T_2)) (translate G e_2 d_2 S) (consistent S T_1) "L-App1"]
  [(translate G (e_1 e_2) ((cast (S -> ?) ? d_1) d_2) ?)
   (translate G e_1 d_1 ?) (translate G e_2 d_2 S) "L-App2"])

;; Without I-Err, whose output is not determined. No translation holds CastError.
(define-judgment-form gtlc
  #:mode (cast-type I I O)
  [(cast-type G x T) (where T (lookup G x)) "I-Var"]
  [(cast-type G b (typeof b)) "I-B"]
  [(cast-type G (lam x T_1 e) (T_1 -> T_2)) (cast-type (x T_1 G) e T_2) "I-Abs"]
  [(cast-type G (e_1 e_2) T_2) (cast-type G e_1 (T_1 -> T_2)) (cast-type G e_2 T_1) "I-App"]
  [(cast-type G (cast T_2 T_1 e) T_2) (cast-type G e T_1) "I-Cast"])

(define-metafunction gtlc
  [(subst x x v) v]
  [(subst (lam x T e) x v) (lam x T e)]
  [(subst (lam y T e) x v) (lam y T (subst e x v))]
  [(subst (e_1 e_2) x v) ((subst e_1 x v) (subst e_2 x v))]
  [(subst (cast T S e) x v) (cast T S (subst e x v))]
  [(subst e x v) e])

(define-judgment-form gtlc
  #:mode (step I O)
  [(step ((lam x T e) v) (subst e x v)) "E-Beta"]
  [(step (cast B B v) v) "E-IdBase"]
  [(step (cast ? ? v) v) "E-IdDyn"]
  [(step (cast U_1 ? (cast ? U_2 v)) (cast U_1 U_2 v)) "E-Collapse"]
  [(step (cast B_!_1 B_!_1 v) CastError) "E-Fail-bases"]
  [(step (cast B (T -> S) v) CastError) "E-Fail-to-base"]
  [(step (cast (T -> S) B v) CastError) "E-Fail-from-base"]
  [(step (cast (S_1 -> S_2) (T_1 -> T_2) v) (lam z S_1 (cast S_2 T_2 (v (cast T_1 S_1 z))))) "E-Fun"]
  [(step (e_1 e_2) (d e_2)) (step e_1 d) "E-Frame-function"]
  [(step (v e) (v d)) (step e d) "E-Frame-argument"]
  [(step (cast T S e) (cast T S d)) (step e d) "E-Frame-cast"]
  [(step (CastError e) CastError) "E-Err-function"]
  [(step (v CastError) CastError) "E-Err-argument"]
  [(step (cast T S CastError) CastError) "E-Err-cast"])

(define-judgment-form gtlc
  #:mode (evaluate I O)
  [(evaluate v v) "Ev-Value"]
  [(evaluate CastError CastError) "Ev-Err"]
  [(evaluate e_1 d) (step e_1 e_2) (evaluate e_2 d) "Ev-Step"])

(define (derivable? goal)
  (match goal
    [`(consistency ,t ,s) (pair? (build-derivations (consistent ,t ,s)))]
    [`(translation ,e) (pair? (build-derivations (translate empty ,e any_d any_T)))]
    [`(typing ,e) (pair? (build-derivations (type empty ,e any_T)))]
    [`(evaluation ,e ,r)
     (for/or ([found (build-derivations (evaluate ,e any_r))])
       (equal? (caddr (derivation-term found)) r))]))

(define (run-workload file)
  (define-values (yes no)
    (with-input-from-file file
      (λ ()
        (for/fold ([yes 0] [no 0]) ([goal (in-port read)])
          (if (derivable? goal) (values (add1 yes) no) (values yes (add1 no)))))))
  (printf "~a derivable, ~a underivable, 0 unknown, 0 errors\n" yes no))

;; Cases that differ only in bound names or in the value of a constant count once, as in gtlc.pl.
(define (canonical e bound)
  (match e
    [`(lam ,x ,t ,body) `(lam ,t ,(canonical body (cons x bound)))]
    [`(,e1 ,e2) (list (canonical e1 bound) (canonical e2 bound))]
    [(or 'true 'false) 'Bool]
    [(? number?) 'Int]
    [x (length (memq x bound))]))

(define (run-test seconds)
  (define seen (make-hash))
  (define generated 0)
  (define start (current-process-milliseconds))
  (define (spent) (/ (- (current-process-milliseconds) start) 1000.0))
  (random-seed 1)
  (define result
    (let/ec stop
      (redex-check gtlc #:satisfying (translate empty e d T)
                   (begin (when (> (spent) seconds) (stop #t))
                          (set! generated (add1 generated))
                          (hash-set! seen (canonical (term e) '()) #t)
                          (judgment-holds (cast-type empty d T)))
                   #:attempts 100000000
                   #:attempt-size (λ (_) 2) ; the depth that gives most distinct cases a second
                   #:print? #f)))
  (unless (eq? result #t)
    (printf "refuted: ~s\n" (counterexample-term result))
    (exit 1))
  (printf "passed: ~a distinct cases of ~a generated, ~a CPU s, ~a a second\n"
          (hash-count seen) generated (spent) (inexact->exact (round (/ (hash-count seen) (spent))))))

(module+ main
  (match (current-command-line-arguments)
    [(vector "test" seconds) (run-test (string->number seconds))]
    [(vector file) (run-workload file)]
    [_ (raise-user-error 'gtlc "usage: gtlc.rkt FILE.sexp | test SECONDS")]))
