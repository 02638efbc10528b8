using System.Text.RegularExpressions;
using FecStream.Fields;

namespace FecStream.Text;

/// <summary>
/// Collects the polynomials in the text of a matrix. One that is said to define the field is adopted, unless the user
/// chose another. One that only might define it is refused, because either guess could give the wrong code.
/// </summary>
internal sealed partial class PolynomialMentions
{
    private readonly List<(Token At, int? Value)> _numbers = [];
    private readonly List<(Token At, int? Value)> _doubtfulNumbers = [];
    private readonly List<WrittenPolynomial> _written = [];
    private HashSet<string> _names = [];

    /// <summary>Notes the polynomials that a line gives.</summary>
    public void Add(string line, int number)
    {
        // Most lines are only numbers, and skipping the search for them keeps long inputs fast.
        if (!line.Any(char.IsLetter))
        {
            return;
        }

        List<WrittenPolynomial> written = [.. WrittenPolynomial.FindAll(line, number)];
        HashSet<int> starts = [.. written.Select(polynomial => polynomial.At.Column)];
        _written.AddRange(written);
        foreach (Match match in Numeric().Matches(line))
        {
            Group value = match.Groups["value"];
            if (!Enumerable.Range(value.Index + 1, value.Length).Any(starts.Contains))
            {
                // A list of coefficients may start at either end, so it has no value.
                (match.Groups["doubtful"].Success ? _doubtfulNumbers : _numbers).Add((
                    new(TokenKind.Other, value.Value, number, value.Index + 1),
                    match.Groups["list"].Success ? null : FieldChoice.ParsePolynomial(value.Value)));
            }
        }
    }

    /// <summary>Forgets the polynomials that are entries, and notes what the entries call the generator.</summary>
    public void SetEntries(IEnumerable<Token> entries)
    {
        if (_written.Count == 0)
        {
            return;
        }

        List<Token> elements = [.. entries.Where(entry => entry.Kind == TokenKind.Element)];
        Dictionary<int, int> ends = elements.GroupBy(entry => entry.Line)
            .ToDictionary(line => line.Key, line => line.Max(entry => entry.Column + entry.Text.Length));
        Token first = entries.FirstOrDefault();
        _written.RemoveAll(polynomial => polynomial.At.Column < ends.GetValueOrDefault(polynomial.At.Line)
            && (polynomial.At.Line > first.Line || polynomial.At.Column >= first.Column));
        _names = [.. elements.SelectMany(entry => ElementSyntax.Terms(entry.Text), (_, term) => term.Name)
            .Where(name => name is not ("" or ['Z', '(', ..])).Select(name => name.TrimStart('\\'))];
    }

    /// <summary>The field with the polynomial that the text states, unless the user chose one.</summary>
    public FiniteField Complete(FiniteField field, FieldChoice choice) =>
        !choice.HasPolynomial && Stated(field).FirstOrDefault() is (Token named, int polynomial)
            ? FieldMentions.Create(named, () => FiniteField.Of(field.Order, polynomial))
            : field;

    /// <summary>Throws if the text gives, or may give, the field another polynomial.</summary>
    public void CheckNoConflict(FiniteField field, FieldChoice choice)
    {
        string described = FieldChoice.Describe(field);
        foreach ((Token at, int? value) in Stated(field))
        {
            if (value is null ? !choice.HasPolynomial : value != field.Polynomial)
            {
                throw at.ParseError(value is int other
                    ? $"it names poly={FieldChoice.FormatPolynomial(other, field)}, but is being read over {described}"
                    : $"this polynomial is not understood; name it with the field, as in {field.Order},poly=NUMBER");
            }
        }

        foreach (WrittenPolynomial written in _written
            .Where(written => _names.Count > 0 && DefinesTheGenerator(written, field) && !written.HoldsIn(field)))
        {
            throw written.At.ParseError($"{written.At.Quoted} does not fit the generator of {described}");
        }

        bool isSettled = choice.HasPolynomial || Stated(field).Any();
        foreach ((Token at, int? value) in isSettled ? [] : Doubtful(field))
        {
            if (value is int other && other / field.Order == 1 && other != field.Polynomial)
            {
                throw at.ParseError(
                    $"if this is the field's polynomial, name the field as {field.Order},poly="
                    + $"{FieldChoice.FormatPolynomial(other, field)}; if not, name it with its own polynomial");
            }
        }
    }

    private IEnumerable<(Token At, int? Value)> Doubtful(FiniteField field) => _written
        .Where(written => written.MayBeIrreducible(field))
        .Select(written => (written.At, written.Number(field))).Concat(_doubtfulNumbers);

    // A polynomial of another degree is about something else, such as the code's generator.
    private IEnumerable<(Token At, int? Value)> Stated(FiniteField field) => _written
        .Where(written => DefinesTheGenerator(written, field))
        .Select(written => (written.At, Value: written.Number(field))).Where(named => named.Value is not null)
        .Concat(_numbers).Where(named => field.Degree > 1 && (named.Value is null || named.Value / field.Order == 1));

    // An equation for another name than the entries use is about another element.
    private bool DefinesTheGenerator(WrittenPolynomial written, FiniteField field) =>
        written.IsOfTheField || (written.IsEquation
            && (_names.Count == 0 ? written.MayBeIrreducible(field) : _names.Contains(written.Variable)));

    // The forms are those of our own output, galois, Sage, prose and MATLAB, which gives its polynomial as "decimal".
    [GeneratedRegex(
        @"\b(?:(?:irreducible_)?poly|modulus)=(?<value>[^\s,;)]*[^\s,;).])|\((?<value>[0-9]{1,9}) decimal\)"
        + @"|\b(?i:(?:prim|primitive|irreducible|field)[ _]?poly(?:nomial)?|poly|modulus"
        + "|(?<doubtful>(?<!(?:generator|check) )polynomial))(?: is)?[ :=]{1,4}"
        + @"(?>(?<value>(?<list>\[?[01](?:[ ,]{0,2}[01]){2,16}\b)|0[xob]\w+|[0-9]+\b))(?!\s*[-+*^])")]
    private static partial Regex Numeric();
}
