# Bounds that multiply.
regexp {(((a{255}){255}){255}){255}} a
