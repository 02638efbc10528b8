namespace FecStream.Service;

/// <summary>When a folder was and will be scrubbed, for the status page.</summary>
/// <param name="LastFinished">When the last scrub of the whole folder ended; null if none has.</param>
/// <param name="Next">When a scrub next begins or goes on; null while one is reading, or with no files.</param>
/// <param name="Progress">The scrub that is unfinished, even if it is paused; null if there is none.</param>
internal sealed record ScrubSchedule(DateTimeOffset? LastFinished, DateTimeOffset? Next, ScrubProgress? Progress);

/// <summary>How far a scrub of a folder has come, in bytes of data and parity.</summary>
internal readonly record struct ScrubProgress(long Done, long Total);
