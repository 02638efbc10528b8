namespace FecStream.Files;

/// <summary>Finds out whether a divided tree has lost its times, for the parts that have no intact file to tell by.</summary>
internal static class TimeSample
{
    private const int MaxFilesRead = 4;
    private const int EnoughIntactFiles = 2;

    /// <summary>If most files have new times and their old sizes, it reads the smallest few, and returns the intact ones.</summary>
    public static IntactTimes Take(Work work, Tree tree, Assignment assignment, Listing listing)
    {
        List<(PartRecord Record, Entry Now)> retimed = [.. assignment.Claims.SelectMany(claim => Retimed(claim, listing))];
        IntactTimes intact = new();
        if (retimed.Count > Math.Max(1, assignment.Claims.Sum(claim => claim.Members.Count)))
        {
            foreach ((PartRecord record, Entry now) in retimed.OrderBy(file => file.Record.Size).Take(MaxFilesRead)
                .Where(file => IsIntact(work, tree, file.Record)).Take(EnoughIntactFiles))
            {
                intact.Add(record.ToEntry(), now.Facts.Modified);
            }
        }

        return intact;
    }

    /// <summary>The files of a part that have their name and size, and a new time.</summary>
    public static IEnumerable<(PartRecord Record, Entry Now)> Retimed(Claim claim, Listing listing) =>
        from record in claim.Part.IsHeld ? claim.Moved.Select(move => move.Record) : claim.Departed
        let now = listing[record.Path]
        where record.Size > 0 && now?.Size == record.Size && !record.HasTimeOf(now)
        select (record, now);

    private static bool IsIntact(Work work, Tree tree, PartRecord record)
    {
        bool isIntact = false;
        FileErrors.Try(() => isIntact = Chunks.Holds(work, work.Reader, tree.PathOf(record.Path), record.Size, record.Hash));
        return isIntact;
    }
}
