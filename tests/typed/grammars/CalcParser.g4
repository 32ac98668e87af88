parser grammar CalcParser;

options { tokenVocab = CalcLexer; }

file : value=expr EOF ;

expr
    : left=expr {this.hasPowers()}? '^' right=expr        # Power
    | left=expr op=('+' | '-') right=expr                 # Sum
    | MAX '(' arguments+=expr (',' arguments+=expr)* ')'  # Max
    | number                                              # Literal
    ;

number : NUMBER ;
