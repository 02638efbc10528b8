namespace FecStream.Text;

/// <summary>Groups the tokens of a matrix into rows, by its line ends, brackets and semicolons.</summary>
internal static class MatrixRowParser
{
    /// <summary>Returns the tokens of each non-empty row.</summary>
    /// <param name="lines">The tokens of each line, from the first row on.</param>
    /// <param name="smallField">
    /// Whether every symbol has one digit, so that a string of digits must be several symbols.
    /// </param>
    public static List<List<Token>> Parse(List<List<Token>> lines, bool smallField)
    {
        bool semicolonsEndRows = SemicolonsEndRows(lines, smallField),
            commasEndRows = smallField && IsListOfDigitStrings(lines);
        List<List<Token>> rows = [[]];
        Stack<Token> open = [];
        foreach (List<Token> line in lines)
        {
            foreach ((int at, Token token) in line.Index())
            {
                if (token.Kind is TokenKind.Symbols or TokenKind.Other)
                {
                    rows[^1].Add(token);
                }
                else if (token.Kind == TokenKind.Open)
                {
                    bool isBesideARow =
                        open.Count == 0 && at > 0 && line[at - 1].Kind == TokenKind.Close && lines.Count > 1;
                    open.Push(
                        isBesideARow
                            ? throw token.ParseError("matrices stand side by side; join them with spaces")
                            : token);
                }
                else if (token.Kind == TokenKind.Close)
                {
                    // The stack may be empty: the last bracket may close a call such as "np.array(", which was removed
                    // as a label.
                    open.TryPop(out _);
                }
                else if (token.Kind == TokenKind.Continuation && token != line[^1])
                {
                    throw token.ParseError("symbols are left out here");
                }

                EndRowIf(token.Kind switch
                {
                    TokenKind.Close or TokenKind.RowEnd => true,
                    TokenKind.Semicolon => semicolonsEndRows,
                    TokenKind.Comma => commasEndRows,
                    _ => false,
                });
            }

            // A line end inside nested brackets does not end the row, because NumPy wraps long rows there.
            EndRowIf(open.Count < 2 && line is not [.., { Kind: TokenKind.Continuation }]);
        }

        return open.Count == 0
            ? rows.FindAll(row => row.Count > 0)
            : throw open.Last().ParseError("this bracket is never closed");

        void EndRowIf(bool condition)
        {
            if (condition && rows[^1].Count > 0)
            {
                rows.Add([]);
            }
        }
    }

    // MATLAB ends rows with semicolons, but spreadsheets in many locales put a semicolon between any two entries.
    private static bool SemicolonsEndRows(List<List<Token>> lines, bool smallField)
    {
        return lines.Exists(line => HasBracket(line) || HasEntryWithoutSemicolon(line))
            || (smallField && lines.TrueForAll(HasOnlyDigitStrings));

        static bool HasBracket(List<Token> line) => line.Exists(token => token.Kind == TokenKind.Open);

        static bool HasEntryWithoutSemicolon(List<Token> line) => line.Zip(line.Skip(1))
            .Any(pair => pair.First.Kind == TokenKind.Symbols && pair.Second.Kind != TokenKind.Semicolon);

        static bool HasOnlyDigitStrings(List<Token> line) =>
            line.TrueForAll(token => token.Kind != TokenKind.Symbols || token.IsDigitString);
    }

    // Whether the text is one line of words such as "10101, 01110", which is a common way to write a basis.
    private static bool IsListOfDigitStrings(List<List<Token>> lines) =>
        lines is [List<Token> line]
            && line.TrueForAll(token =>
                token.Kind != TokenKind.Symbols || (token.IsDigitString && token.Text.Length > 2));
}
