using FecStream.Algebra;
using FecStream.Fields;
using FecStream.Linear;

namespace FecStream.Text;

/// <summary>
/// Parses matrices and words as people type or paste them. Symbols may be separated by spaces, commas, semicolons, tabs
/// or nothing. The text may have brackets, as in MATLAB, Python, Sage or GAP, and comments, a title and blank lines.
/// Invalid text throws a <see cref="FormatException"/> that gives the line and column.
/// </summary>
public static class SymbolText
{
    // Enough for the largest matrix that a code may have, when it is written without spaces or has up to 1024 columns.
    private const int MaxTokens = 1 << 22;
    private const int MaxLines = 1 << 17;
    private const int MaxTitleLines = 8;

    /// <summary>Reads a matrix of at most the size that a <see cref="LinearCode"/> allows.</summary>
    public static Matrix ParseMatrix(string text, FiniteField field)
    {
        ArgumentNullException.ThrowIfNull(text);
        return ParseMatrix(text.ReplaceLineEndings("\n").Split('\n'), field);
    }

    /// <summary>Reads a matrix from its lines, and stops reading as soon as the input exceeds the size limit.</summary>
    public static Matrix ParseMatrix(IEnumerable<string> lines, FiniteField field)
    {
        ArgumentNullException.ThrowIfNull(lines);
        ArgumentNullException.ThrowIfNull(field);
        (List<List<Token>> titles, List<List<Token>> body) = Scan(lines, field);
        List<List<Token>> rows = MatrixRowParser.Parse(body, field.Order <= 10);
        if (rows.Count == 0)
        {
            // A single row with a typo in it looks like a title, so report the typo if there is one.
            titles.LastOrDefault(title => IsMostlySymbols(title, field))?.ForEach(token =>
                CheckIsElement(token, field));
            throw new FormatException("there is no row of numbers in it");
        }

        bool splitDigitStrings = ShouldSplitDigitStrings(rows, field);
        int maxSize = LinearCode.MaxLength(field);
        List<int[]> entries = [];
        foreach (List<Token> row in rows)
        {
            Token[] symbols =
                [.. row.SelectMany(token => splitDigitStrings && token.IsDigitString ? token.Digits() : [token])
                    .Take(maxSize + 1)];
            entries.Add([.. symbols.Select(symbol => symbol.Element(field))]);
            CheckShape(symbols, entries, field);
        }

        // Sage also accepts the dimensions followed by all the entries in one list. That form would be misread as one
        // row, so it is rejected.
        if (rows.Count == 1
            && titles is [.., [.., { Kind: TokenKind.Symbols, Text: not "1" } size, { Kind: TokenKind.Comma }]])
        {
            throw size.ParseError("the entries are in one list; put each row in brackets of its own");
        }

        titles.ForEach(title => CheckTitleIsNotARow(title, entries[0].Length, field));
        return Matrix.FromRows(field, entries);
    }

    /// <summary>Reads one word, in which a question mark is an erasure.</summary>
    /// <param name="line">The text.</param>
    /// <param name="field">The field of the symbols.</param>
    /// <param name="lengths">The word lengths that are allowed.</param>
    /// <param name="lineNumber">The line number to use in error messages.</param>
    /// <returns>
    /// The symbols, with 0 for an erasure, and the erased positions; null if the line is blank or a comment.
    /// </returns>
    internal static (int[] Symbols, int[] Erasures)? ParseWord(
        string line, FiniteField field, int[] lengths, int lineNumber = 1)
    {
        ArgumentNullException.ThrowIfNull(line);
        ArgumentNullException.ThrowIfNull(field);
        ArgumentNullException.ThrowIfNull(lengths);
        List<Token> tokens =
            LineScanner.Scan(line, lineNumber).FindAll(token => token.Kind is TokenKind.Symbols or TokenKind.Other);
        if (tokens.Count == 0)
        {
            return null;
        }

        if (!lengths.Contains(tokens.Count) && (field.Order <= 10 || tokens.Count == 1))
        {
            tokens = [.. tokens.SelectMany(token => token.IsDigitString ? token.Digits() : [token])];
        }

        int[] symbols = [.. tokens.Select(token => token.Text == "?" ? 0 : token.Element(field))];
        return lengths.Contains(symbols.Length)
            ? (symbols, [.. Enumerable.Range(0, symbols.Length).Where(position => tokens[position].Text == "?")])
            : throw tokens[Math.Min(tokens.Count - 1, lengths.Max())].ParseError(
                $"the word has the length {symbols.Length}, and must have {string.Join(" or ", lengths.Distinct())}");
    }

    private static (List<List<Token>> Titles, List<List<Token>> Body) Scan(IEnumerable<string> lines, FiniteField field)
    {
        List<List<Token>> titles = [], body = [];
        int number = 0, count = 0;
        foreach (string line in lines)
        {
            List<Token> tokens = LineScanner.Scan(line, ++number);
            if ((count += tokens.Count + (line.Length / 8)) > MaxTokens || number > MaxLines)
            {
                throw new FormatException($"line {number}: it is longer than any matrix that a code may have");
            }

            // Text about a binary code may mention its extension field GF(16), but never GF(3). So only a field of a
            // different characteristic is an error.
            if (LineScanner.NamedField(line) is (int order, int column) && order % field.Characteristic != 0)
            {
                throw new FormatException(
                    $"line {number}, column {column}: it names GF({order}), but is being read over {field}");
            }

            if (body.Count == 0 && tokens.Exists(token => token.Kind == TokenKind.Other)
                && titles.Count < MaxTitleLines)
            {
                List<Token> rest = AfterLabel(tokens, field);
                titles.Add(tokens[..^rest.Count]);
                tokens = rest;
            }

            if (tokens.Count > 0)
            {
                body.Add(tokens);
            }
        }

        return (titles, body);
    }

    // Returns the tokens after a label such as "G =", "H:" or "np.array(", which start the matrix. Returns no tokens if
    // the line is only a remark, such as "q = 2" or "[7,4]".
    private static List<Token> AfterLabel(List<Token> line, FiniteField field)
    {
        int label = line.FindLastIndex(token => token.Kind == TokenKind.Other && token.Text is not ("'" or ".T"));
        int bracket = line.FindIndex(label + 1, token => token.Text is "[" or "{");
        if (label < 0)
        {
            return line;
        }

        bool isAssigned = line[label].Text[^1] is '=' or ':', isCall = line.ElementAtOrDefault(label + 1).Text == "(";
        List<Token> arguments = bracket > 0 && isCall ? line[bracket..] : [];
        List<Token> rest = isAssigned ? line[(label + 1)..] : arguments;
        List<Token> symbols = rest.FindAll(token => token.Kind == TokenKind.Symbols);
        bool isBalanced = rest.Count(token => token.Kind == TokenKind.Open)
            == rest.Count(token => token.Kind == TokenKind.Close);
        bool hasOnlyShortNumbers = !symbols.Exists(token => token.Text.Length > 3);
        bool looksLikeParameters =
            symbols.Count == 1 || (symbols.Count <= 3 && symbols.Exists(token => token.TryElement(field) is null));
        bool isRemark = isBalanced && hasOnlyShortNumbers && looksLikeParameters;
        return isRemark ? [] : rest;
    }

    // Whether strings of digits should be split into one-digit symbols. A "10" among single digits is more likely an
    // invalid symbol than two symbols without a space.
    private static bool ShouldSplitDigitStrings(List<List<Token>> rows, FiniteField field)
    {
        if (rows.TrueForAll(row => row is [{ IsDigitString: true }]))
        {
            return true;
        }

        if (field.Order > 10)
        {
            return false;
        }

        IEnumerable<Token> tokens = rows.SelectMany(row => row);
        return tokens.All(token => token.IsDigitString) || rows.Exists(row => row.Count == 1)
            || tokens.Any(CannotBeOneNumber);

        static bool CannotBeOneNumber(Token token) =>
            token.IsDigitString && (token.Text.Length > 2 || token.Text[0] == '0');
    }

    private static void CheckShape(Token[] symbols, List<int[]> rows, FiniteField field)
    {
        int maxSize = LinearCode.MaxLength(field), width = rows[0].Length;
        if (symbols.Length > maxSize || rows.Count > maxSize)
        {
            throw symbols[^1].ParseError($"a matrix over {field} has at most {maxSize} rows and {maxSize} columns");
        }

        if (symbols.Length != width)
        {
            throw symbols[Math.Min(width, symbols.Length - 1)].ParseError(
                $"row {rows.Count} has the length {symbols.Length}, but the first row has {width}");
        }
    }

    // Throws if a supposed title is really a first row with a typo. Dropping that row would silently give a different
    // code.
    private static void CheckTitleIsNotARow(List<Token> title, int width, FiniteField field)
    {
        List<Token> entries = Entries(title);
        int elements = entries.Count(entry => entry.TryElement(field) is not null);
        bool hasAboutRowWidth = Math.Abs(entries.Count - width) <= 1;
        if (elements >= Math.Max(width, 2) || (hasAboutRowWidth && IsMostlySymbols(title, field)))
        {
            entries.ForEach(entry =>
                CheckIsElement(entry.Kind == TokenKind.Other ? entry : entry with { Text = "0" }, field));
        }
    }

    private static bool IsMostlySymbols(List<Token> line, FiniteField field) =>
        Entries(line) is List<Token> entries
            && 2 * entries.Count(entry => entry.TryElement(field) is not null) > entries.Count;

    // Splits a possible title into the entries that it would have as a row. A token that is mostly digits counts as one
    // entry for each character.
    private static List<Token> Entries(List<Token> line)
    {
        List<Token> pieces = line.FindAll(token => token.Kind is TokenKind.Symbols or TokenKind.Other);
        return pieces.Count <= 2
            ? [.. pieces.SelectMany(piece => IsMostlyDigits(piece.Text) ? piece.Digits().Select(Classify) : [piece])]
            : pieces;

        static bool IsMostlyDigits(string text) => text.Length > 2 && 2 * text.Count(char.IsAsciiDigit) > text.Length;

        static Token Classify(Token entry) =>
            entry with { Kind = char.IsAsciiDigit(entry.Text[^1]) ? TokenKind.Symbols : TokenKind.Other };
    }

    private static void CheckIsElement(Token token, FiniteField field)
    {
        if (token.Kind is TokenKind.Symbols or TokenKind.Other)
        {
            token.Element(field);
        }
    }
}
