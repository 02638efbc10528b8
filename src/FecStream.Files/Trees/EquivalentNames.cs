using System.Text;
using ADRaffy.ENSNormalize;

namespace FecStream.Files;

/// <summary>Finds entries that are still there, under a name that is only spelt differently.</summary>
/// <remarks>
/// A copy through macOS may turn "é" into "e" and an accent. A disk that ignores letter case may list "A.JPG" for
/// "a.jpg".
/// </remarks>
internal static class EquivalentNames
{
    /// <summary>The same for all names that differ only by Unicode normalisation.</summary>
    /// <remarks>.NET's own Normalize does nothing in a program that runs without ICU, as ours does.</remarks>
    public static string Normalised(string name) =>
        Ascii.IsValid(name) || RawNames.IsRaw(name) ? name : ENSNormalize.NF.NFD(name);

    /// <summary>The paths that missing entries have now, by those under which they are recorded.</summary>
    /// <param name="missing">In the order of a set, with their missing folders.</param>
    /// <param name="unlisted">The paths of files, links and folders that are not in the set.</param>
    /// <param name="areOneFile">Whether the disk takes two paths for the same one.</param>
    /// <returns>
    /// An entry that is really missing from a respelt folder is in it too, so that it is restored into that.
    /// </returns>
    public static Dictionary<string, string> Match(
        IEnumerable<string> missing, IEnumerable<string> unlisted, Func<string, string, bool> areOneFile)
    {
        ILookup<int, string> candidates = unlisted.ToLookup(KeyOf);
        Dictionary<string, string> respelt = [];
        HashSet<string> taken = [];
        foreach (string recorded in missing)
        {
            string expected = respelt.TryGetValue(Entry.FolderOf(recorded), out string? folder)
                ? $"{folder}/{Entry.NameOf(recorded)}"
                : recorded;
            string now = candidates[KeyOf(expected)].OrderBy(path => path != expected)
                .FirstOrDefault(path => !taken.Contains(path) && IsSpellingOf(path, expected)) ?? expected;
            if (now != recorded && taken.Add(now))
            {
                respelt[recorded] = now;
            }
        }

        return respelt;

        bool IsSpellingOf(string path, string expected) => Entry.FolderOf(path) == Entry.FolderOf(expected)
            && (Normalised(path) == Normalised(expected) || areOneFile(path, expected));
    }

    private static int KeyOf(string path) => StringComparer.OrdinalIgnoreCase.GetHashCode(Normalised(path));
}
