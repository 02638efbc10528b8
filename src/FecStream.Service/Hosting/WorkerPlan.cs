using Microsoft.Extensions.Hosting;

namespace FecStream.Service;

/// <summary>A worker that the settings ask for.</summary>
/// <param name="Name">The setting that asks for it, for the log.</param>
/// <param name="Identity">Equal for two plans whose workers would do the same, so that one can stand for both.</param>
/// <param name="Create">Creates the worker, and does not start it.</param>
internal sealed record WorkerPlan(string Name, object Identity, Func<BackgroundService> Create)
{
    /// <summary>The ports and devices that the worker opens. Only a worker that has some can fail to start.</summary>
    public IReadOnlyList<string> Claims { get; init; } = [];
}

/// <summary>A worker that has been created from a plan.</summary>
internal sealed record Worker(WorkerPlan Plan, BackgroundService Service);
