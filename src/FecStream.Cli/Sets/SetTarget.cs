namespace FecStream.Cli;

/// <summary>Decides whether the TARGET of verify, repair and info is a parity set or a container.</summary>
internal static class SetTarget
{
    /// <summary>
    /// The parity file that a target stands for, and what it protects if that was the target; null for a container.
    /// </summary>
    public static (string Set, string? Base)? Of(string? target)
    {
        if (target is null or "-")
        {
            return null;
        }

        bool isFolder = Directory.Exists(target);
        string beside = ParitySet.PathFor(target);
        return !isFolder && HasExtension(".fecp") ? (target, null)
            : !isFolder && HasExtension(".fec") ? null
            : File.Exists(beside) ? (beside, target)
            : isFolder ? throw new UsageException(
                $"there is no '{beside}'. Make it with 'fecstream protect', "
                + "or name a parity file that lies elsewhere and give --base.")
            : ParitySet.IsParityFile(target) ? (target, null)
            : null;

        bool HasExtension(string extension) => target.EndsWith(extension, StringComparison.OrdinalIgnoreCase);
    }
}
