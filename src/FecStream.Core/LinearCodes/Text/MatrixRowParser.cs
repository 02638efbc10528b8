namespace FecStream.Text;

/// <summary>Groups the tokens of a matrix into rows, by its line ends, brackets and semicolons.</summary>
internal static class MatrixRowParser
{
    /// <param name="lines">The tokens of each line, from the first row on.</param>
    /// <param name="smallField">Whether every symbol has one digit, so that a run of digits must be several.</param>
    public static List<List<Token>> Cut(List<List<Token>> lines, bool smallField)
    {
        bool semicolonsEndRows = SemicolonsEndRows(lines, smallField),
            commasEndRows = smallField && IsListOfRuns(lines);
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
                        isBesideARow ? throw token.Fault("matrices stand side by side; join them with spaces") : token);
                }
                else if (token.Kind == TokenKind.Close)
                {
                    // The last bracket may close a call whose start went with the label.
                    open.TryPop(out _);
                }
                else if (token.Kind == TokenKind.Continuation && token != line[^1])
                {
                    throw token.Fault("symbols are left out here");
                }

                EndRowIf(token.Kind is TokenKind.Close or TokenKind.RowEnd
                    || (token.Kind == TokenKind.Semicolon && semicolonsEndRows)
                    || (token.Kind == TokenKind.Comma && commasEndRows));
            }

            // NumPy breaks a long row inside its own brackets.
            EndRowIf(open.Count < 2 && line is not [.., { Kind: TokenKind.Continuation }]);
        }

        return open.Count == 0
            ? rows.FindAll(row => row.Count > 0)
            : throw open.Last().Fault("this bracket is never closed");

        void EndRowIf(bool condition)
        {
            if (condition && rows[^1].Count > 0)
            {
                rows.Add([]);
            }
        }
    }

    // MATLAB ends rows with them, and spreadsheets in much of the world put one between any two cells.
    private static bool SemicolonsEndRows(List<List<Token>> lines, bool smallField) =>
        lines.Exists(line => line.Exists(token => token.Kind == TokenKind.Open)
            || line.Zip(line.Skip(1))
                .Any(pair => pair.First.Kind == TokenKind.Symbols && pair.Second.Kind != TokenKind.Semicolon))
        || (smallField
            && lines.TrueForAll(line => line.TrueForAll(token => token.Kind != TokenKind.Symbols || token.IsRun)));

    // "10101, 01110", as a basis is often written.
    private static bool IsListOfRuns(List<List<Token>> lines) =>
        lines is [List<Token> line]
            && line.TrueForAll(token => token.Kind != TokenKind.Symbols || (token.IsRun && token.Text.Length > 2));
}
