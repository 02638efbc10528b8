namespace FecStream.Cli;

/// <summary>Stores the most recent progress report of a parity set operation, for the progress bar to poll.</summary>
internal sealed class LatestProgress : IProgress<SetProgress>
{
    private readonly Lock _lock = new();
    private SetProgress _latest;

    public ProgressState State
    {
        get
        {
            lock (_lock)
            {
                return new ProgressState($"{_latest.Phase}", _latest.Done, _latest.Total > 0 ? _latest.Total : null);
            }
        }
    }

    public void Report(SetProgress value)
    {
        lock (_lock)
        {
            _latest = value;
        }
    }
}
