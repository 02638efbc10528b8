using System.Text;
using ADRaffy.ENSNormalize;

namespace FecStream.Files;

/// <summary>
/// Matches recorded paths with paths on disk that differ only in Unicode normalisation or letter case.
/// </summary>
/// <remarks>
/// A copy through macOS may turn "é" into "e" and an accent. A disk that ignores letter case may list "A.JPG" for
/// "a.jpg".
/// </remarks>
internal static class EquivalentNames
{
    /// <summary>Returns a name in Unicode normalisation form D, so that equivalent names compare equal.</summary>
    /// <remarks>
    /// <c>string.Normalize</c> cannot be used: it does nothing in a program that runs without ICU, as FecStream does.
    /// </remarks>
    public static string Normalised(string name) =>
        Ascii.IsValid(name) || NonUtf8Names.IsRaw(name) ? name : ENSNormalize.NF.NFD(name);

    /// <summary>Maps the recorded paths of missing entries to the equivalent paths on disk.</summary>
    /// <param name="missing">
    /// The missing paths, including missing folders, sorted by <see cref="TreeEntry.PathOrder"/>.
    /// </param>
    /// <param name="unlisted">The paths of the files, symlinks and folders that are not in the set.</param>
    /// <param name="areOneFile">Tests whether the file system treats two paths as the same file.</param>
    /// <returns>
    /// The map. It also has each entry that is really missing from a folder whose spelling has changed, so that the
    /// entry is restored into the existing folder.
    /// </returns>
    public static Dictionary<string, string> Match(
        IEnumerable<string> missing, IEnumerable<string> unlisted, Func<string, string, bool> areOneFile)
    {
        PathsByKey candidates = new(unlisted);
        Dictionary<string, string> equivalentPaths = [];
        HashSet<string> taken = [];
        foreach (string recorded in missing)
        {
            string expected = equivalentPaths.TryGetValue(TreeEntry.FolderOf(recorded), out string? folder)
                ? $"{folder}/{TreeEntry.NameOf(recorded)}"
                : recorded;
            string now = candidates.Like(expected).OrderBy(path => path != expected)
                .FirstOrDefault(path => !taken.Contains(path) && IsSpellingOf(path, expected)) ?? expected;
            if (now != recorded && taken.Add(now))
            {
                equivalentPaths[recorded] = now;
            }
        }

        return equivalentPaths;

        bool IsSpellingOf(string path, string expected) => TreeEntry.FolderOf(path) == TreeEntry.FolderOf(expected)
            && (Normalised(path) == Normalised(expected) || areOneFile(path, expected));
    }

    private static int KeyOf(string path) => StringComparer.OrdinalIgnoreCase.GetHashCode(Normalised(path));

    /// <summary>A lookup by <see cref="KeyOf"/> that needs no object for each path.</summary>
    private sealed class PathsByKey
    {
        private readonly PackedPaths _paths;

        // Sorted numbers, each with a path's key in its upper half and the path's index in its lower half.
        private readonly long[] _sorted;

        public PathsByKey(IEnumerable<string> paths)
        {
            _paths = [.. paths];
            _sorted = new long[_paths.Count];
            for (int index = 0; index < _sorted.Length; index++)
            {
                _sorted[index] = ((long)KeyOf(_paths[index]) << 32) + index;
            }

            Array.Sort(_sorted);
        }

        /// <summary>The paths that have the same key as the given one, in their original order.</summary>
        public IEnumerable<string> Like(string path)
        {
            long key = KeyOf(path);
            int found = Array.BinarySearch(_sorted, key << 32);
            for (int at = found < 0 ? ~found : found; at < _sorted.Length && _sorted[at] >> 32 == key; at++)
            {
                yield return _paths[(int)_sorted[at]];
            }
        }
    }
}
