using System.Runtime.InteropServices;

namespace FecStream.Files;

/// <summary>The first pass of <see cref="RenameSearch"/>: finds files that have a wanted file's hash.</summary>
/// <param name="state">The set.</param>
/// <param name="wanted">The missing and changed files.</param>
/// <param name="unmatched">The files on disk that are not in the set.</param>
internal sealed class ExactCopySearch(SetState state, List<DifferingEntry> wanted, List<EntryReference> unmatched)
{
    /// <summary>Calls <paramref name="onMatch"/>, which must set the matching file, for each copy it finds.</summary>
    public void Run(Action<DifferingEntry, EntryReference> onMatch)
    {
        List<Candidate> candidates = Candidates();
        Dictionary<ulong, int> firstWithKey = new(candidates.Count);

        // Among files with equal content, the renamed one has the same time, and usually the same name. So the
        // strictest likeness is tried first.
        foreach (Likeness likeness in Enum.GetValues<Likeness>())
        {
            if (candidates.Count == 0 || wanted.TrueForAll(finding => finding.HasMatchingFile))
            {
                return;
            }

            firstWithKey.Clear();
            for (int i = 0; i < candidates.Count; i++)
            {
                firstWithKey.TryAdd(RenameKeys.Of(candidates[i].File.Entry, candidates[i].Hash.First, likeness), i);
            }

            foreach (DifferingEntry finding in wanted.Where(finding => !finding.HasMatchingFile))
            {
                TreeEntry entry = finding.Entry;
                ContentHash hash = state.Index.HashOf(entry);
                if (IsSpecificEnough(likeness, entry, finding.Status)
                    && firstWithKey.TryGetValue(RenameKeys.Of(entry, hash.First, likeness), out int i)
                    && CanSupply(candidates[i], entry, finding.Status, hash))
                {
                    onMatch(finding, candidates[i].File);
                }
            }
        }
    }

    // All empty files have the same content, so an empty file is matched only if it is missing and the time matches
    // too.
    private static bool IsSpecificEnough(Likeness likeness, TreeEntry entry, FileStatus status) =>
        entry.Size > 0 || (status == FileStatus.Missing && likeness != Likeness.Any);

    // A changed file of the set may itself be rewritten by the repair. It can supply only a missing file, because
    // missing files are created before any file is rewritten.
    private static bool CanSupply(Candidate candidate, TreeEntry entry, FileStatus status, ContentHash hash)
    {
        bool hasSameContent = candidate.Hash == hash && candidate.File.Entry.Size == entry.Size;
        return hasSameContent && (status == FileStatus.Missing || !candidate.IsToBeRewritten);
    }

    // Lists the files that may hold wanted content, with their hashes. There are three kinds: files that are not in the
    // set; changed files, because a missing file may have been renamed over one; and intact duplicates.
    private List<Candidate> Candidates()
    {
        HashSet<long> sizes = [.. wanted.Select(finding => finding.Entry.Size)];
        HashSet<long> missingSizes =
            [.. wanted.Where(finding => finding.Status == FileStatus.Missing).Select(finding => finding.Entry.Size)];
        IEnumerable<Candidate> untracked = unmatched.Where(file => sizes.Contains(file.Entry.Size))
            .Select(file => new Candidate(file, Hash: default, IsToBeRewritten: false));
        IEnumerable<Candidate> changed = wanted.Select(finding => finding.Present).OfType<TreeEntry>()
            .Where(file => missingSizes.Contains(file.Size))
            .Select(file => new Candidate(EntryReference.To(file), Hash: default, IsToBeRewritten: true));

        // The list is sized in advance, because growing it would leave as much garbage again.
        List<Candidate> candidates = new(untracked.Count());
        candidates.AddRange(untracked.Concat(changed));
        state.Operation.For(candidates.Count, i =>
        {
            TreeEntry file = candidates[(int)i].File.Entry;
            CollectionsMarshal.AsSpan(candidates)[(int)i].Hash =
                ChunkedIO.HashOf(state.Operation, file, state.Tree.PathOf(file.Path));
            state.Operation.Advance(file.Size);
        });
        candidates.AddRange(IntactDuplicates(sizes));
        return candidates;
    }

    // The index already has the hashes of intact files. One duplicate for each wanted hash is enough.
    private IEnumerable<Candidate> IntactDuplicates(HashSet<long> sizes)
    {
        HashSet<ulong>? hashes = null;
        PackedEntries duplicates = [];
        foreach (TreeEntry file in state.Index.Entries.All
            .Where(file => file.Size > 0 && sizes.Contains(file.Size) && !state.Findings.ContainsKey(file.Number)))
        {
            hashes ??= WantedHashes();
            ContentHash hash = state.Index.HashOf(file);
            if (hashes.Remove(hash.First))
            {
                yield return new Candidate(duplicates.Store(file), hash, IsToBeRewritten: false);
            }
        }
    }

    private HashSet<ulong> WantedHashes()
    {
        HashSet<ulong> hashes = new(wanted.Count);
        hashes.UnionWith(wanted.Select(finding => state.Index.HashOf(finding.Entry).First));
        return hashes;
    }

    private record struct Candidate(EntryReference File, ContentHash Hash, bool IsToBeRewritten);
}
