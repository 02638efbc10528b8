namespace FecStream.Files;

/// <summary>Keeps the process's memory small, where the garbage collector alone would not.</summary>
internal static class ManagedHeap
{
    /// <summary>Pauses all threads, collects all garbage, and returns the freed memory to the system.</summary>
    public static void Shrink() =>
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
}
