grammar Query;

options { caseInsensitive = true; }

script : (query ';')* EOF ;
query  : 'select' expr (',' expr)* 'from' table ('join' table)* ('where' expr)? ;
table  : name=ID ;

expr
    : expr op=('=' | '<' | '>') expr                # Compare
    | expr 'between' low=expr 'and' high=expr       # Between
    | expr 'and' expr                               # And
    | (ID | NUMBER)                                 # Atom
    ;

ID      : [a-z_] [a-z_0-9]* ;
NUMBER  : [0-9]+ ;
COMMENT : '--' ~[\r\n]* -> channel(HIDDEN) ;
SPACE   : [ \t\r\n]+ -> skip ;
