using System.Reflection;
using System.Runtime.CompilerServices;

namespace FecStream.Tests;

/// <summary>Guards the dependencies between the product's projects that docs/architecture.md describes.</summary>
public class ArchitectureTests
{
    [Theory]
    [InlineData("Core", "")]
    [InlineData("Streaming", "Core")]
    [InlineData("Files", "Core Streaming")]
    [InlineData("Network", "Core Streaming")]
    [InlineData("Service", "Core Streaming Files Network")]
    public void A_project_refers_only_to_the_layers_below_it(string project, string allowed)
    {
        var referenced = ProductNames(Load(project).GetReferencedAssemblies().Select(assembly => assembly.Name!));
        Assert.Empty(referenced.Except(allowed.Split(' ')));
    }

    [Theory]
    [InlineData("Core", "Cli Files Streaming")]
    [InlineData("Streaming", "Files Network")]
    [InlineData("Files", "Cli Service")]
    [InlineData("Network", "Cli Service")]
    [InlineData("Service", "Cli")]
    public void A_project_shows_its_internals_only_where_the_docs_give_a_reason(string project, string expected)
    {
        var grants = Load(project).GetCustomAttributes<InternalsVisibleToAttribute>();
        Assert.Equal(expected.Split(' '), ProductNames(grants.Select(grant => grant.AssemblyName)).Order());
    }

    private static Assembly Load(string project) => Assembly.Load($"FecStream.{project}");

    private static IEnumerable<string> ProductNames(IEnumerable<string> assemblies) => assemblies
        .Select(name => name == "fecstream" ? "Cli" : name.Replace("FecStream.", ""))
        .Intersect(["Core", "Streaming", "Files", "Network", "Service", "Cli"]);
}
