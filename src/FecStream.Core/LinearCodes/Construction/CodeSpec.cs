using System.Globalization;
using FecStream.Fields;

namespace FecStream.Linear;

/// <summary>
/// Parses a SPEC, the name of a code: a family, a colon, the family's numbers, and then settings such as q=4.
/// </summary>
internal static class CodeSpec
{
    private static readonly Family[] Families =
    [
        new("repetition", "N", ["q"], (n, s) => CodeFamilies.Repetition(n[0], Field(s, 2))),
        new("parity", "N", ["q"], (n, s) => CodeFamilies.Parity(n[0], Field(s, 2))),
        new("hamming", "R", ["q"], (n, s) => CodeFamilies.Hamming(n[0], Field(s, 2))),
        new("simplex", "R", ["q"], (n, s) => CodeFamilies.Simplex(n[0], Field(s, 2))),
        new("extended-hamming", "R", [], (n, _) => CodeFamilies.ExtendedHamming(n[0])),
        new("secded", "N,K", [], (n, _) => CodeFamilies.Secded(n[0], n[1])),
        new("golay", "N", [], (n, _) => CodeFamilies.Golay(n[0])),
        new("bch", "N,K", [], (n, _) => CodeFamilies.Bch(n[0], n[1])),
        new("rs", "N,K", ["q", "poly", "fcr", "prim"], (n, s) => CodeFamilies.ReedSolomon(
            n[0], n[1], Field(s, 256), s.GetValueOrDefault("fcr"), s.GetValueOrDefault("prim", 1))),
    ];

    public static LinearCode Parse(string spec)
    {
        string[] halves = spec.Split(':', 2, StringSplitOptions.TrimEntries);
        Family family = Array.Find(Families, known => known.Name.Equals(halves[0], StringComparison.OrdinalIgnoreCase))
            ?? throw new FormatException(
                $"There is no such family. There are {string.Join(", ", Families.Select(known => known.Form))}.");
        List<int> numbers = [];
        Dictionary<string, int> settings = [];
        foreach (string piece in halves.Length == 2 ? halves[1].ToLowerInvariant().Split(',') : [])
        {
            switch (piece.Split('=', StringSplitOptions.TrimEntries))
            {
                case [string text] when Number(text) is int number && settings.Count == 0:
                    numbers.Add(number);
                    break;
                case [string key, string text]
                    when family.Settings.Contains(key) && Number(text) is int value && settings.TryAdd(key, value):
                    break;
                default:
                    throw new FormatException($"'{piece.Trim()}' does not fit the form {family.FullForm}.");
            }
        }

        try
        {
            return numbers.Count == family.Numbers.Split(',').Length
                ? family.Make(numbers, settings)
                : throw new FormatException($"The form is {family.FullForm}{family.Hint}.");
        }
        catch (ArgumentException impossible)
        {
            throw new FormatException(impossible.Message, impossible);
        }
    }

    private static int? Number(string text)
    {
        bool isHex = text.StartsWith("0x", StringComparison.Ordinal);
        NumberStyles style = isHex ? NumberStyles.AllowHexSpecifier : NumberStyles.None;
        return int.TryParse(isHex ? text[2..] : text, style, CultureInfo.InvariantCulture, out int value) && value >= 0
            ? value
            : null;
    }

    private static FiniteField Field(Dictionary<string, int> settings, int usualOrder)
    {
        int order = settings.GetValueOrDefault("q", usualOrder);
        return settings.TryGetValue("poly", out int polynomial)
            ? FiniteField.Of(order, polynomial)
            : FiniteField.Of(order);
    }

    /// <summary>A code family's SPEC syntax, and the function that constructs its codes.</summary>
    private sealed record Family(
        string Name, string Numbers, string[] Settings, Func<List<int>, Dictionary<string, int>, LinearCode> Make)
    {
        public string Form => $"{Name}:{Numbers}";

        public string Hint => Numbers == "R" ? ", with one number R: the binary length is about 2^R" : "";

        public string FullForm => Form + string.Concat(Settings.Select(key => $"[,{key}={key.ToUpperInvariant()}]"));
    }
}
