namespace FecStream.Service;

/// <summary>Guesses what a misspelt key, command or option was meant to be.</summary>
internal static class SpellingSuggester
{
    /// <summary>Returns the known name that is closest to the typed one, or null if none is within two edits.</summary>
    public static string? Nearest(string typed, IEnumerable<string> known) =>
        known.Where(name => Distance(typed, name) <= 2).MinBy(name => Distance(typed, name));

    // The Levenshtein distance, ignoring case: the fewest letters to insert, delete or replace.
    private static int Distance(string a, string b)
    {
        int[] row = [.. Enumerable.Range(0, b.Length + 1)];
        foreach (char letter in a.ToUpperInvariant())
        {
            for (int i = 1, diagonal = row[0]++; i <= b.Length; i++)
            {
                int changed = diagonal + (letter == char.ToUpperInvariant(b[i - 1]) ? 0 : 1);
                (diagonal, row[i]) = (row[i], Math.Min(changed, 1 + Math.Min(row[i], row[i - 1])));
            }
        }

        return row[^1];
    }
}
